#pragma once

#include "core/dynamics/virtual_contact.h"
#include "core/physics/simulator.h"
