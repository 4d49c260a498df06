"""The keys that shape a file's rows before anyone is a case: `pairs`, then `derive`, then `where`."""
