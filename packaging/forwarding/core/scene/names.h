#pragma once

#include "core/model/names.h"
