#pragma once

#include "core/scene/trajectory.h"
