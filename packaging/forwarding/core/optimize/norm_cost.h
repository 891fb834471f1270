#pragma once

#include "core/shooting/norm_cost.h"
