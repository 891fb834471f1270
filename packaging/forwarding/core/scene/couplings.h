#pragma once

#include "core/model/couplings.h"
