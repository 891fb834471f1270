#pragma once

#include "core/model/engine_setup.h"
