#include "report/html.h"

#include <fmt/format.h>

#include <set>

#include "isolate/crash.h"
#include "model/text.h"
#include "report/terminal.h"
#include "support/errors.h"
#include "support/process.h"

namespace cyclecheck {
namespace {

constexpr std::size_t kWholePageListing = 1000;
constexpr std::size_t kPageContextLines = 20;
constexpr std::size_t kLongestPageLine = 400;

constexpr const char* kStyle = R"(
body { font: 15px/1.45 system-ui, sans-serif; color: #1d232a; max-width: 76rem; margin: 1.5rem auto; padding: 0 1rem; }
h1 { font-size: 1.35rem; margin: 0; } h2 { font-size: 1.1rem; margin-top: 1.6rem; }
.broken { color: #b01010; } .held { color: #23703a; } .quiet { color: #5a626b; overflow-wrap: anywhere; }
table { border-collapse: collapse; margin: .7rem 0; }
code { overflow-wrap: anywhere; }
th, td { text-align: left; padding: .15rem 1rem .15rem 0; vertical-align: top; }
pre, .listing { font: 13px/1.5 ui-monospace, monospace; background: #f6f7f9; padding: .6rem 0; overflow: auto; }
pre { padding: .6rem; }
.panes { display: flex; flex-wrap: wrap; gap: 1.5rem; align-items: flex-start; }
.listing { flex: 1 1 20rem; max-height: 75vh; position: relative; }
.listing div { white-space: pre-wrap; overflow-wrap: anywhere; padding: 0 .6rem 0 3.6rem; text-indent: -3.3rem; border-left: 4px solid transparent; }
.listing span { display: inline-block; width: 2.5rem; margin-right: .8rem; text-indent: 0; text-align: right; color: #6b737c; user-select: none; }
.listing .failing { border-left-color: #d11a1a; } .listing .current { background: #d9e8ff; }
.viewer { flex: 2 1 28rem; min-width: 0; } nav { display: flex; gap: .6rem; align-items: center; } nav input { flex: 1; }
button { font: inherit; padding: .2rem .8rem; } figure { margin: .7rem 0; } svg { max-width: 100%; height: auto; }
.key span { border: 1px solid; border-radius: 5px; padding: .1rem .5rem; font-size: .85rem; white-space: nowrap; }
)";

constexpr const char* kControls = R"(<nav><button id="back">&larr; Back</button>
<input id="slider" type="range" min="0" aria-label="State"><button id="next">Next &rarr;</button></nav>
)";

constexpr const char* kKey =
    R"(<p class="key"><span style="background:#dcf2e0;border-color:#2e7d43">live</span>
<span style="background:#e4e4e4;border-color:#666">garbage</span>
<span style="background:#ffe9b3;border-color:#a86b00">resurrected</span>
<span style="border-style:dashed;color:#777">freed</span>
<span style="border:3px solid #d11a1a">the sides disagree</span></p>
)";

constexpr const char* kScript = R"(<script>
const states = [...document.querySelectorAll('figure')];
const [slider, back, next] = ['slider', 'back', 'next'].map(id => document.getElementById(id));
/** @param {number} wanted */
function show(wanted) {
  const index = Math.max(0, Math.min(states.length - 1, wanted));
  states.forEach((state, i) => { state.hidden = i !== index; });
  slider.value = index;
  back.disabled = index === 0;
  next.disabled = index === states.length - 1;
  document.querySelector('.current')?.classList.remove('current');
  const line = document.getElementById('line' + states[index].dataset.line);
  if (!line) return;
  line.classList.add('current');
  line.parentNode.scrollTop = line.offsetTop - line.parentNode.clientHeight / 2;
}
slider.max = states.length - 1;
slider.oninput = () => show(+slider.value);
back.onclick = () => show(+slider.value - 1);
next.onclick = () => show(+slider.value + 1);
document.onkeydown = event => {
  const move = {ArrowLeft: -1, ArrowRight: 1}[event.key];
  if (move && event.target !== slider) show(+slider.value + move);
};
show(document.querySelector('h1.broken') ? states.length - 1 : 0);
</script>
)";

std::vector<std::string> render(const Film& film) {
  if (!find_program("dot"))
    throw EnvironmentError("the HTML report needs `dot`; install the Debian package graphviz");
  std::string graphs;
  for (const Picture& picture : film.pictures) graphs += to_dot(picture);
  const Finished dot = run_program({"dot", "-Tsvg"}, graphs);
  constexpr std::string_view kEnd = "</svg>";
  std::vector<std::string> images;
  for (std::size_t at = dot.output.find("<svg"); at != std::string::npos;
       at = dot.output.find("<svg", at + 1)) {
    images.push_back(dot.output.substr(at, dot.output.find(kEnd, at) + kEnd.size() - at));
  }
  if (!dot.succeeded() || images.size() != film.pictures.size())
    throw EnvironmentError("Graphviz failed: " + dot.errors);
  return images;
}

std::string listing(const Film& film, const SequenceFile& file) {
  const auto row = [&](std::size_t line, std::string_view text) {
    const bool is_failing = film.failure && (line == film.failure->position.step_line ||
                                             (line != 0 && line == film.failure->position.line));
    return fmt::format("<div id=\"line{}\"{}><span>{}</span>{}</div>\n", line,
                       is_failing ? " class=\"failing\"" : "",
                       line == 0 ? "" : std::to_string(line), xml_escaped(text));
  };
  std::string html = "<div class=\"listing\">\n";
  const std::string text = model::decode(file.bytes);
  std::size_t number = 0;
  const std::vector<std::string_view> lines = lines_of(text);
  std::set<std::size_t> drawn;
  for (const Picture& picture : film.pictures) drawn.insert(picture.line);
  bool in_gap = false;
  for (const std::string_view line : lines) {
    ++number;
    const auto near = drawn.lower_bound(number - std::min(number - 1, kPageContextLines));
    const bool is_shown = lines.size() <= kWholePageListing ||
                          (near != drawn.end() && *near <= number + kPageContextLines);
    html += is_shown ? row(number, clipped(line, kLongestPageLine))
            : in_gap ? ""
                     : "<div><span></span>...</div>\n";
    in_gap = !is_shown;
  }
  return html + row(0, shutdown_line(file.sequence)) + "</div>\n";
}

}  // namespace

std::string html_page(const std::string& title, const std::string& body) {
  return fmt::format(
      "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
      "<title>{}</title>\n<style>{}</style></head><body>\n{}</body></html>\n",
      xml_escaped(title), kStyle, body);
}

std::string export_html(const Film& film, const SequenceFile& file, const std::string& subject_name,
                        const std::string& replay_command) {
  const std::string verdict = film.failure ? headline(*film.failure) : "All rules held";
  std::string body =
      fmt::format("<h1 class=\"{}\">{}</h1>\n<div class=\"quiet\">{} on {}</div>\n<table>",
                  film.failure ? "broken" : "held", xml_escaped(verdict), xml_escaped(file.name),
                  xml_escaped(subject_name));
  const auto add_row = [&](const char* name, const std::string& text) {
    if (!text.empty())
      body += fmt::format("<tr><th>{}</th><td>{}</td></tr>\n", name,
                          xml_escaped(clipped(text, kLongestPageLine)));
  };
  if (film.failure) {
    add_row("subject", film.failure->subject);
    add_row("model", film.failure->model);
    add_row("in", film.failure->during);
  }
  body += "<tr><th>replay</th><td><code>" + xml_escaped(replay_command) + "</code></td></tr>\n";
  body += "</table>\n<div class=\"panes\">\n" + listing(film, file) + "<div class=\"viewer\">\n" +
          kControls;
  const std::vector<std::string> images = render(film);
  for (std::size_t i = 0; i < images.size(); ++i) {
    body += fmt::format(
        "<figure data-line=\"{}\"><figcaption><b>{} of {}:</b> {}</figcaption>\n{}</figure>\n",
        film.pictures[i].line, film.left_out + i + 1, film.left_out + images.size(),
        xml_escaped(film.pictures[i].caption), images[i]);
  }
  body += kKey;
  if (film.left_out != 0)
    body +=
        fmt::format("<p class=\"quiet\">Only the last {} states are drawn.</p>\n", images.size());
  body += "</div></div>\n";
  if (film.failure && !film.failure->log.empty())
    body += "<pre>" + xml_escaped(readable_log(film.failure->log)) + "</pre>\n";
  return html_page(file.name + ": " + verdict, body + kScript);
}

}  // namespace cyclecheck
