-- For wrk: asks the gate as Caddy does. Its argument is a file with a host, a path and a pass on each line.
local requests, sent = {}, 0

function init(arguments)
  for line in io.lines(arguments[1]) do
    local host, path, pass = line:match("(%S+) (%S+) (%S+)")
    requests[#requests + 1] = wrk.format("GET", nil, {
      ["Cookie"] = "__Host-grantbook_gate=" .. pass,
      ["X-Forwarded-Method"] = "GET",
      ["X-Forwarded-Proto"] = "https",
      ["X-Forwarded-Host"] = host,
      ["X-Forwarded-Uri"] = path,
    })
  end
end

function request()
  sent = sent % #requests + 1
  return requests[sent]
end
