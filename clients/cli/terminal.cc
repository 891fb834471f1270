#include "clients/cli/terminal.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

namespace insat {
namespace {

constexpr char kEraseLine[] = "\r\x1b[K";

bool CanRedraw() {
  const char* kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && kind != nullptr && std::string_view(kind) != "dumb";
}

// A line that wraps cannot be redrawn.
std::string_view FitToTerminal(std::string_view text) {
  winsize size{};
  ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
  return size.ws_col > 1 ? text.substr(0, size.ws_col - 1) : text;
}

std::string Printable(std::string_view text) {
  std::string printable;
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    const bool is_c1_control = byte >= 0x80 && byte < 0xA0 && printable.ends_with('\xC2');
    if (is_c1_control) printable.pop_back();
    printable += is_c1_control || (byte < ' ' && c != '\n') || byte == 0x7F ? '?' : c;
  }
  return printable;
}

}  // namespace

std::string OneLine(std::string text) {
  std::ranges::replace(text, '\n', '?');
  return text;
}

void Print(std::string_view text, std::FILE* stream) {
  std::fputs(Printable(text).c_str(), stream);
  std::fflush(stream);
}

void PrintError(std::string_view message) {
  Print("insat: " + OneLine(std::string(message)) + '\n', stderr);
}

StatusLine::StatusLine() : is_terminal_(CanRedraw()) {}

void StatusLine::Show(std::string_view text) {
  if (is_terminal_) {
    std::fputs((kEraseLine + Printable(OneLine(std::string(FitToTerminal(text))))).c_str(), stderr);
    is_drawn_ = true;
  } else if (const auto now = std::chrono::steady_clock::now(); now >= next_line_) {
    next_line_ = now + std::chrono::seconds(1);
    Note(text);
  }
}

void StatusLine::Note(std::string_view text) {
  Erase();
  Print(OneLine(std::string(text)) + '\n', stderr);
}

void StatusLine::Erase() {
  if (is_drawn_) std::fputs(kEraseLine, stderr);
  is_drawn_ = false;
}

}  // namespace insat
