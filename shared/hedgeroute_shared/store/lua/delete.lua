-- Forgets an ended job. It only removes, so it runs on a full server too.
local job = args[1]
if is_open(job) or not is_known(job) then return end
redis.call('DEL', unpack(kept_keys(job)))
redis.call('ZREM', JOBS, job)
