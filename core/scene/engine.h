#pragma once

namespace insat {

// Sets MuJoCo's process-wide state, once: an engine error throws EngineError instead of exiting,
// nothing is printed or logged to a file, and no asset is kept from one model for the next.
// Every Scene has called this already.
void ConfigureEngine();

}  // namespace insat
