"""Files on their way in, around `desk.ingest`: finding, inspecting, drafting and watching."""
