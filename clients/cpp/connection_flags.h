#pragma once

#include <CLI/App.hpp>
#include <cstdlib>

#include "clients/cpp/connection.h"

namespace insat {

// Gives a program the flags, and their environment variables, that every INSAT client shares.
inline void AddConnectionFlags(CLI::App& app, ConnectionOptions& options) {
  const auto add = [&](const char* flag, const char* variable, const char* type, auto& value,
                       const char* help) {
    app.add_option(flag, value, help)->envname(variable)->type_name(type)->group("Connection");
  };
  const auto add_switch = [&](const char* flag, const char* variable, bool& value,
                              const char* help) {
    app.add_flag(flag, value, help)->envname(variable)->group("Connection");
  };
  add("--server", "INSAT_SERVER", "HOST:PORT", options.server, "The planning server");
  add_switch("--tls", "INSAT_TLS", options.tls, "Use TLS, trusting the system's roots");
  add("--tls-ca", "INSAT_TLS_CA", "FILE", options.tls_ca, "Use TLS, trusting these PEM roots");
  add("--tls-cert", "INSAT_TLS_CERT", "FILE", options.tls_cert, "Our certificate, for mutual TLS");
  add("--tls-key", "INSAT_TLS_KEY", "FILE", options.tls_key, "Its private key");
  add("--tls-server-name", "INSAT_TLS_SERVER_NAME", "NAME", options.tls_server_name,
      "The name on the server's certificate, if not HOST");
  add("--token-file", "INSAT_TOKEN_FILE", "FILE", options.token_file,
      "Holds a bearer token. Or put the token itself in INSAT_TOKEN");
  add_switch("--allow-insecure", "INSAT_ALLOW_INSECURE", options.allow_insecure,
             "Send the token beyond loopback even without TLS");
  // Not a flag, since anyone on the machine can read a command line.
  if (const char* token = std::getenv("INSAT_TOKEN")) options.token = token;
}

}  // namespace insat
