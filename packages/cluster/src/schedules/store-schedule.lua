-- Creates or replaces a schedule, with its uploaded rows and its options in one step. One with the same digest is left
-- as it is. A replacement keeps the history, and keeps the URL states unless the schedule's kind changes.
-- @include schedules/lib/schedule.lua
local id, total, digest, kind, fields = args.id, args.total, args.digest, args.kind, args.fields
local S, upload = schedule_key(id), P .. KEY.upload .. args.upload
local earlier_digest, earlier_kind = unpack(call('HMGET', S, 'digest', 'kind'))
if earlier_digest == digest then
  call('UNLINK', upload)
  return 'reused'
end
if call('LLEN', upload) ~= total then return 'lost' end

end_filling(id, false)
if earlier_kind ~= kind then
  for _, name in ipairs({ 'cursors', 'busy', 'states', 'failing', 'warned' }) do call('UNLINK', S .. SCHEDULE[name]) end
end
call('HDEL', S, 'webhookFormat', 'reducerSettings')
call('UNLINK', S .. SCHEDULE.rows)
call('RENAME', upload, S .. SCHEDULE.rows)
call('PERSIST', S .. SCHEDULE.rows)
call('HSET', S, 'digest', digest, 'kind', kind, 'urls', integer(total), unpack(fields))
call('HSETNX', S, 'createdAt', math.floor(now))
call('ZADD', P .. KEY.schedules, 'NX', now, id)
return earlier_digest and 'replaced' or 'created'
