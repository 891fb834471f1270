#pragma once

#include "core/shooting/method.h"
