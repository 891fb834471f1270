#pragma once

#include "core/geometry/pose_error.h"
