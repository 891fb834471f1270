#pragma once

#include "core/model/joints.h"
