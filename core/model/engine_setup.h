#pragma once

#include <string>

namespace insat {

// Sets MuJoCo's process-wide state, once: an engine error throws EngineError instead of exiting,
// nothing is printed or logged to a file, and no asset is kept from one model for the next.
// Every Scene has called this already.
void ConfigureEngine();

// Puts a message from MuJoCo's parser or compiler on one line, without its line numbers, which are
// those of our rewritten XML.
std::string DescribeEngineError(std::string message);

}  // namespace insat
