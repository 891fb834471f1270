#pragma once

#include "core/shooting/shooting.h"
