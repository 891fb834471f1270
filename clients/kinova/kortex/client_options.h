#pragma once

#include <string>

#include "clients/kinova/kortex/socket.h"

namespace insat::kortex {

// The user name, and also the password, that an arm leaves the factory with.
inline constexpr const char* kFactoryLogin = "admin";
inline constexpr const char* kPasswordVariable = "INSAT_ARM_PASSWORD";

// The value of kPasswordVariable, or else the factory password.
std::string PasswordFromEnvironment();

struct ClientOptions {
  Address address;  // Of the TCP port.
  std::string user = kFactoryLogin;
  std::string password;
  // Step a simulated arm and take the time from it. Any other arm refuses.
  bool lock_step = false;
};

}  // namespace insat::kortex
