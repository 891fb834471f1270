#pragma once

#include "core/model/model_document.h"
