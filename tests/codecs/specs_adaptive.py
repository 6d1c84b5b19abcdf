"""One SPEC for each mode of `rls_tree`, `wavelet_packet` and `threshold`, for the common test kit."""

SPECS = [
    "rls_tree",
    "rls_tree:max_error=5",
    "wavelet_packet",
    "wavelet_packet:bank=linear,depth=1,snr=20",
    "wavelet_packet:bank=iir,depth=4,snr=45,peak=255",
    "threshold",
    "threshold:coder=arithmetic,threshold=0.005",
    "threshold:transform=haar,segment=100",
]
