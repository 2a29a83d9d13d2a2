// Messages between a process and its child.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "lockstep/lockstep.h"

namespace cyclecheck {

struct Message {
  enum class Type : char { Request, Text, Verdict, Sighting, Error, Done };
  Type type;
  std::string body = {};
};

/// False if the other side has gone.
bool send_message(int socket, Message::Type type, std::string_view body = {});
/// Waits for a whole message; nothing if the other side has gone.
std::optional<Message> receive_message(int socket);

/// Joins strings of any bytes into one, and splits it again.
std::string pack(const std::vector<std::string>& fields);
std::vector<std::string> unpack(std::string_view packed);

std::string encode(const Verdict& verdict);
Verdict decode_verdict(std::string_view body);

}  // namespace cyclecheck
