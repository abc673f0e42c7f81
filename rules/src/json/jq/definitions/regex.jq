# The filters over `regex.rs` that jaq defines differently from jq.

# With one argument, that may be `[pattern, flags]`.
def _pattern_and_flags: if isarray | not then [.] end;
def test($regex): ($regex | _pattern_and_flags) as [$pattern, $flags] | test($pattern; $flags);
def match($regex): ($regex | _pattern_and_flags) as [$pattern, $flags] | match($pattern; $flags);
def capture($regex): ($regex | _pattern_and_flags) as [$pattern, $flags] | capture($pattern; $flags);

def scan($pattern; $flags):
  matches($pattern; "g" + $flags)[] | if has(1) then [.[range(1; length)].string] else .[0].string end;
def scan($pattern): scan($pattern; "");

# The nth result uses the nth output of `replacement` for every match.
def sub($pattern; replacement; $flags):
  [split_matches($pattern; $flags)[] | if isarray then [capture_of_match | replacement] end] as $pieces
  | (reduce ($pieces[] | arrays | length) as $count (0; if $count > . then $count end)) as $results
  | if $results > 0 then range($results) as $nth | "" + add($pieces[] | if isarray then .[$nth] end) end;
def sub($pattern; replacement): sub($pattern; replacement; "");
def gsub($pattern; replacement; $flags): sub($pattern; replacement; "g" + $flags);
def gsub($pattern; replacement): sub($pattern; replacement; "g");
