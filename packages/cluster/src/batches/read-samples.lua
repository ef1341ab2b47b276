-- Lists a batch's throughput samples, oldest first. It changes nothing.
-- @include batches/lib/batch.lua batches/lib/samples.lua
local samples = {}
for n, text in ipairs(call('LRANGE', batch_key(args.id) .. BATCH.samples, 0, -1)) do samples[n] = parse_sample(text) end
return cjson.encode(samples)
