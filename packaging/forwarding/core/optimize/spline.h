#pragma once

#include "core/spline/spline.h"
