#pragma once

#include "core/geometry/path.h"
