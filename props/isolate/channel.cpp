#include "isolate/channel.h"

#include <sys/socket.h>

#include <cerrno>
#include <cstring>

namespace cyclecheck {
namespace {

struct Header {
  std::uint64_t type;
  std::uint64_t size;
};

template <typename Plain>
std::string bytes_of(const Plain& value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

template <typename Plain>
Plain from_bytes(std::string_view bytes) {
  Plain value{};
  std::memcpy(static_cast<void*>(&value), bytes.data(), sizeof value);
  return value;
}

bool receive_all(int socket, void* buffer, std::size_t size) {
  for (char* at = static_cast<char*>(buffer); size != 0;) {
    const ssize_t got = recv(socket, at, size, 0);
    if (got < 0 && errno == EINTR) continue;
    if (got <= 0) return false;
    at += got;
    size -= static_cast<std::size_t>(got);
  }
  return true;
}

}  // namespace

bool send_message(int socket, Message::Type type, std::string_view body) {
  const std::string whole =
      bytes_of(Header{static_cast<std::uint64_t>(type), body.size()}).append(body);
  for (std::string_view left = whole; !left.empty();) {
    const ssize_t sent = send(socket, left.data(), left.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno != EINTR) return false;
    if (sent > 0) left.remove_prefix(static_cast<std::size_t>(sent));
  }
  return true;
}

std::optional<Message> receive_message(int socket) {
  Header header{};
  if (!receive_all(socket, &header, sizeof header)) return std::nullopt;
  Message message{static_cast<Message::Type>(header.type), std::string(header.size, '\0')};
  if (!receive_all(socket, message.body.data(), header.size)) return std::nullopt;
  return message;
}

std::string pack(const std::vector<std::string>& fields) {
  std::string packed;
  for (const std::string& field : fields) packed.append(bytes_of(field.size())).append(field);
  return packed;
}

std::vector<std::string> unpack(std::string_view packed) {
  std::vector<std::string> fields;
  while (!packed.empty()) {
    fields.emplace_back(packed.substr(sizeof(std::size_t), from_bytes<std::size_t>(packed)));
    packed.remove_prefix(sizeof(std::size_t) + fields.back().size());
  }
  return fields;
}

// Failure::values stays behind: it names nodes of a heap that only the child has.
std::string encode(const Verdict& verdict) {
  if (!verdict.failure) return pack({bytes_of(verdict.tally)});
  const Failure& f = *verdict.failure;
  return pack({bytes_of(verdict.tally), bytes_of(f.cause), f.subject, f.model, bytes_of(f.position),
               f.during, pack(f.names), f.detail, f.log, f.divergence, f.site, bytes_of(f.promise),
               f.plot, f.former_site});
}

Verdict decode_verdict(std::string_view body) {
  const std::vector<std::string> f = unpack(body);
  Verdict verdict{std::nullopt, from_bytes<Tally>(f[0])};
  if (f.size() > 1) {
    verdict.failure = {from_bytes<model::Cause>(f[1]),
                       f[2],
                       f[3],
                       from_bytes<Position>(f[4]),
                       f[5],
                       {},
                       unpack(f[6]),
                       f[7],
                       f[8],
                       f[9],
                       f[10],
                       from_bytes<std::optional<model::Promise>>(f[11]),
                       f[12],
                       f[13]};
  }
  return verdict;
}

}  // namespace cyclecheck
