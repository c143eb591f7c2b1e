-- Makes wrk's requests and checks its answers. wrk.js gives the plan in the environment.

local before, after = os.getenv("BEFORE"), os.getenv("AFTER")
local starts, ends = os.getenv("STARTS"), os.getenv("ENDS")
local requests, sent = {}, 0
local worker

function setup(thread)
  worker = thread
end

local function with(value)
  local request = before .. value .. after
  local _, head = request:find("\r\n\r\n", 1, true)
  return (request:gsub("@LENGTH@", #request - head, 1))
end

function init()
  math.randomseed(tonumber(os.getenv("SEED")))
  for value in io.lines(os.getenv("VALUES")) do
    requests[#requests + 1] = with(value)
  end
  failures, first_failure, cpu_at_start = 0, "", os.clock()
end

function request()
  sent = sent + 1
  return #requests > 0 and requests[math.random(#requests)] or with(sent)
end

-- "errors" can only stand before or after "data", so the two ends of an answer show it. Searching
-- the whole body would take a good part of the time that wrk has for a request.
function response(status, _, body)
  body = body or ""
  local last = body:byte(-1) == 10 and -2 or -1
  if status ~= 200 or body:sub(1, #starts) ~= starts or body:sub(last - #ends + 1, last) ~= ends then
    failures = failures + 1
    if failures == 1 then
      first_failure = "First failure: " .. status .. " " .. body:sub(1, 300) .. " ... " .. body:sub(-300)
    end
  end
end

if starts == "" then
  response = nil
end

function done(summary, latency)
  local errors = summary.errors
  print(worker:get("first_failure"))
  print(string.format(
    'RESULT {"requests":%d,"failures":%d,"seconds":%f,"p99":%f,"cpuSeconds":%f}',
    summary.requests,
    worker:get("failures") + errors.status + errors.connect + errors.read + errors.write + errors.timeout,
    summary.duration / 1e6,
    latency:percentile(99) / 1e3,
    os.clock() - worker:get("cpu_at_start")
  ))
end
