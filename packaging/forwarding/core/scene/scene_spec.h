#pragma once

#include "core/model/scene_spec.h"
