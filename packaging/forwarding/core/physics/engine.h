#pragma once

#include "core/model/mujoco_arrays.h"
