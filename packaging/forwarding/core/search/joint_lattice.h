// What the first release declared here besides. It is appended to the header of this name.

#include "core/optimize/workbench.h"
#include "core/search/spaces.h"
