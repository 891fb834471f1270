#pragma once

#include "core/model/errors.h"
