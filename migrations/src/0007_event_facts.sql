-- What the sentence says, as JSON. Null for the events that were stored before this column.
ALTER TABLE events ADD fact text;
