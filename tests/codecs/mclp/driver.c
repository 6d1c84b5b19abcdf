/* mclp without Python, for other CPUs and systems. It takes the fastest path that the CPU has.

   driver ROWS LENGTH WIDTH                  turns a payload on standard input into samples
   driver ROWS LENGTH WIDTH LEVEL MAX_ERROR  turns samples into a payload */
#include <stdio.h>
#include <stdlib.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

#include "mclp.h"

int main(int count, char **arguments) {
#ifdef _WIN32
    _setmode(0, _O_BINARY), _setmode(1, _O_BINARY);
#endif
    mclp_array array = {NULL, atoi(arguments[1]), atoi(arguments[2]), atoi(arguments[3])};
    size_t sample_bytes = mclp_bound(array) - 1, room = 2 * sample_bytes + (1 << 20), size;
    uint8_t *payload = malloc(room);
    array.samples = malloc(sample_bytes);
    mclp_path path = MCLP_PATHS - 1;
    while (!mclp_supports(path)) path--;
    mclp_init();
    if (count == 4) {
        size = fread(payload, 1, room, stdin);
        return mclp_decode(path, payload, size, array) || !fwrite(array.samples, sample_bytes, 1, stdout);
    }
    mclp_options options = {atoi(arguments[4]), atoi(arguments[5])};
    if (!fread(array.samples, sample_bytes, 1, stdin)) return 1;
    return mclp_encode(path, array, options, payload, &size) || !fwrite(payload, size, 1, stdout);
}
