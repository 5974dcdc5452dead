// TMB's own code, compiled once and linked to each template. This is what TMB::precompile() sets up, without writing
// into R's library. The templates use no atomic functions.
#undef TMB_LIB_INIT
#undef LIB_UNLOAD
#undef WITH_LIBTMB
#include <TMB.hpp>
