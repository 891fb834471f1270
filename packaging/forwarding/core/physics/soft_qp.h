#pragma once

#include "core/dynamics/soft_qp.h"
