#pragma once

#include <chrono>
#include <cstdio>
#include <string>
#include <string_view>

namespace insat {

// `text` without its line breaks, by which a name in a file could forge a line of output.
std::string OneLine(std::string text);

// Prints and flushes `text`, without the control characters by which a name could drive the
// terminal.
void Print(std::string_view text, std::FILE* stream = stdout);

// Prints "insat: " and `message` as one line of standard error.
void PrintError(std::string_view message);

// One line of standard error that is redrawn in place, and erased at the end. Where that is not a
// terminal, it prints a line a second instead.
class StatusLine {
 public:
  StatusLine();
  ~StatusLine() { Erase(); }
  StatusLine(const StatusLine&) = delete;
  StatusLine& operator=(const StatusLine&) = delete;

  void Show(std::string_view text);
  // Prints a line that stays.
  void Note(std::string_view text);

 private:
  void Erase();

  const bool is_terminal_;
  bool is_drawn_ = false;
  std::chrono::steady_clock::time_point next_line_;
};

}  // namespace insat
