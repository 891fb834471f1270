#include "clients/kinova/gateway/watchdog.h"

int main(int argc, char** argv) { return insat::gateway::WatchdogMain(argc, argv); }
