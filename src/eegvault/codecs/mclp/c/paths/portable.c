/* Plain loops, which the compiler vectorises for what every CPU of the platform has: SSE2 or NEON. */
#include "path.h"

#include "../decoder/decode.h"
#include "../encoder/encode.h"

const Path mclp_portable = {encode_bands, decode_bands};
