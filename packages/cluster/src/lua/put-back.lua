-- Returns an unfinished URL to a backlog, with its progress. `how` is 'alone' when only this URL waits; with 'front'
-- or 'back' it goes to that end, and the whole backlog waits. Only the current ticket is heard.
-- @include backlog ledger window
local id, index, ticket, how, backlog, delay, progress = ARGV[1], ARGV[2], ARGV[3], ARGV[4], ARGV[5], tonumber(ARGV[6]), ARGV[7]
local B = batch_key(id)

local seat = find_seat(id, index, ticket)
if not seat then return 0 end
release(seat)
if not current_run(id) or call('HEXISTS', B .. ':results', index) == 1 then return 0 end
if progress ~= '' then call('HSET', B .. ':progress', index, progress) end

if backlog == '' then backlog = seat.backlog end
if how == 'alone' then
  push_later(id, backlog, index, delay)
  return 1
end
push_backlog(id, backlog, how == 'front' and 'LPUSH' or 'RPUSH', index)
if delay > 0 then
  call('ZADD', B .. ':backlogs', now + delay, backlog)
  if call('ZREM', P .. 'turns:' .. host_of(backlog), turn_of(id, backlog)) == 1 then pass_turn(host_of(backlog)) end
end
return 1
