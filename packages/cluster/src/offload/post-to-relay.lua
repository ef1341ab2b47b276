-- Posts a reader's `request` for a part of a segment, or an aggregator's `answer` to one. Both expire by themselves,
-- and both pass through a full Redis, so that results can be read and then deleted.
-- @include storage/lib/full.lua
local KEEP_MS = 10000

go_on_when_full()
if args.request then
  call('RPUSH', P .. KEY.relay, args.request)
  call('PEXPIRE', P .. KEY.relay, KEEP_MS)
else
  call('SET', P .. KEY.relayAnswer .. args.token, args.answer, 'PX', KEEP_MS)
end
