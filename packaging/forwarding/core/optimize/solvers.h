#pragma once

#include "core/shooting/solvers.h"
