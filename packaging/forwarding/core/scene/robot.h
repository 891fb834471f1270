#pragma once

#include "core/model/robot.h"
