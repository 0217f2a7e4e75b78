"""Jobs: their kinds, ids, records and queues. Shared by the API and the workers."""
