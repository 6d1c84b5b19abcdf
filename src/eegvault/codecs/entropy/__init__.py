"""The entropy coders that the published codecs share.

`huffman`, `run_length` and `kernels` code whole int32 arrays: `encode...(values)` gives bytes, and
`decode...(data, count)` takes exactly those bytes or raises `DamageError`. `sections` puts several such
pieces into one payload. A kernel that codes sample by sample cimports `bits`, `golomb` or `arithmetic`.
"""
