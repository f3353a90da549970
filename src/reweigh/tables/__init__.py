"""Tables as people and simulators write them: decoding, reading and safe writing."""
