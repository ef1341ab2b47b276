-- Lets an offloader's claim last for `leaseMs` more. With a `problem`, the offloader has given up: the claim then only
-- keeps the next attempt waiting, and `status` shows the problem. Returns whether the batch still exists.
-- @include batches/lib/batch.lua offload/lib/offloading.lua storage/lib/full.lua
go_on_when_full()
if call('GET', claim_key(args.id)) == args.segment then call('PEXPIRE', claim_key(args.id), integer(args.leaseMs)) end
if call('EXISTS', batch_key(args.id)) == 0 then return 'gone' end
if args.problem and is_offloading() then call('HSET', P .. KEY.offloading, 'problem', args.problem) end
return 'extended'
