#pragma once

// Each file that protoc writes has two static tables, always by the same names. This gives them
// names of their own, so that several such files compile as one unit.

// This has a member called `schemas`, which must keep its name.
#include <google/protobuf/generated_message_reflection.h>

#define INSAT_PASTE(a, b) a##b
#define INSAT_JOIN(a, b) INSAT_PASTE(a, b)
#define schemas INSAT_JOIN(schemas_, INSAT_SOURCE_ID)
#define file_default_instances INSAT_JOIN(file_default_instances_, INSAT_SOURCE_ID)
