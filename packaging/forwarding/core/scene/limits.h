#pragma once

#include "core/model/limits.h"
