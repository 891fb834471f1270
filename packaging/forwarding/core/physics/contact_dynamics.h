#pragma once

#include "core/dynamics/contact_dynamics.h"
#include "core/physics/simulator.h"
