-- Lets the rest of a script run even if Redis is full. Redis refuses a script only at its first write, and never
-- refuses a delete, so this deletes a key that does not exist. It is for scripts that free memory, or that end work.
local function go_on_when_full()
  call('DEL', P)
end
