#pragma once

#include "core/model/spec_access.h"
