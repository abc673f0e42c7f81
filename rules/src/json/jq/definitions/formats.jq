# The `@` formats and the time filters that jaq lacks or defines differently from jq.

def @json: tojson;
def @csv: map(if isstring then "\"\(split("\"") | join("\"\""))\"" end) | join(",");
def @tsv:
  def escape($raw; $escaped): split($raw) | join($escaped);
  map(if isstring then escape("\\"; "\\\\") | escape("\t"; "\\t") | escape("\n"; "\\n") | escape("\r"; "\\r") end)
  | join("\t");
def format($name):
  if $name == "text" then @text
  elif $name == "json" then @json
  elif $name == "csv" then @csv
  elif $name == "tsv" then @tsv
  elif $name == "html" then @html
  elif $name == "uri" then @uri
  elif $name == "sh" then @sh
  elif $name == "base64" then @base64
  elif $name == "base64d" then @base64d
  else error("there is no format \($name | tojson)")
  end;

def _gmtime: gmtime;
def gmtime: _check_time | _gmtime;
def _mktime: mktime;
def mktime: _check_time | _mktime;
def _todate: todateiso8601;
def todateiso8601: if isarray then mktime end | floor | _todate;
def todate: todateiso8601;

# With padding, a format writes far more than its own length, in one call that cannot be stopped.
def _strftime($format): strftime($format);
def strftime($format):
  if ($format | length) > 1000 then error("a time format may have at most 1000 characters")
  else _check_time | _strftime($format)
  end;
