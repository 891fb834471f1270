#pragma once

#include "core/dynamics/planning_model.h"
