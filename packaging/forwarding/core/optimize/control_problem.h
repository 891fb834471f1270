#pragma once

#include "core/shooting/control_problem.h"
