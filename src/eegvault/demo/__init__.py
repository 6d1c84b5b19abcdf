"""`eegvault demo`: the whole round trip on made-up recordings."""
