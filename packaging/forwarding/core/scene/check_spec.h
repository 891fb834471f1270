#pragma once

#include "core/model/check_spec.h"
