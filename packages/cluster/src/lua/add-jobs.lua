-- Makes a waiting job of each id, name and data that follow the name of a queue.
-- @include bull
local jobs = {}
for n = 2, #ARGV, 3 do jobs[#jobs + 1] = { id = ARGV[n], name = ARGV[n + 1], data = ARGV[n + 2] } end
add_jobs(queue_key(ARGV[1]), jobs)
