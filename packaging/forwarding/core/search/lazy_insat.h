// What the first release declared here besides. It is appended to the header of this name.

#include "core/search/spaces.h"
