#pragma once

#include "core/geometry/contact_pairs.h"
