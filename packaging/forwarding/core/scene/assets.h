#pragma once

#include "core/model/assets.h"
