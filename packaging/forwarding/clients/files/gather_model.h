#pragma once

#include "clients/cpp/gather_model.h"
