using System.IO.Compression;
using System.Text;
using Lifecycle.Charts.Reading;
using Lifecycle.Cli;
using Lifecycle.Cli.EventFiles;

namespace Lifecycle.Tests;

public sealed class EventFileTests : IDisposable
{
    private const string Clean = "subject,type,time,data\n007,start,2026-01-05T14:00:00Z,\"{\"\"rpm\"\":9.5}\"\ncafé,stop,2026-01-25T09:30:00Z,\n";

    private static readonly string[] Expected = ["007 start {\"rpm\":9.5} 2026-01-05 14:00:00Z", "café stop 2026-01-25 09:30:00Z"];

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    private string[] Read(string text, EventFileOptions options = null) => Read(Encoding.UTF8.GetBytes(text), options);

    private string[] Read(byte[] bytes, EventFileOptions options = null)
    {
        using var events = SortedEvents.Read(_folder.Write("events", bytes), (options ?? new()) with { KnownEvents = ["start", "stop", "go", "Go"] });
        return [.. events.InOrder().Select(e => $"{e.Subject} {e.Value} {e.Time:u}")];
    }

    private static byte[] Gzip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(bytes);
        }

        return packed.ToArray();
    }

    [Fact]
    public void Every_usual_encoding_reads_the_same_gzipped_or_not() =>
        Assert.All([Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, Encoding.UTF32, new UnicodeEncoding(false, false), TextEncodings.Windows1252], encoding =>
        {
            byte[] bytes = [.. encoding.GetPreamble(), .. encoding.GetBytes(Clean)];
            Assert.Equal(Expected, Read(bytes));
            Assert.Equal(Expected, Read(Gzip(bytes)));
        });

    [Theory]
    [InlineData("Device ID;Event;Timestamp;rpm\r\n007;start;05.01.2026 14:00;9,5\r\n;;;\r\ncafé;stop;25.01.2026 09:30;\r\n")]
    [InlineData("sep=\t\rENTITY\tEVENT_TYPE\tTS\trpm\r007\tSTART \t1767621600\t9.5\r\rcafé\tStop\t1769333400000")]
    [InlineData("Pumps, January\n\npump_id, event, date, time, rpm,\n007, start, 1/5/2026, 2:00 PM, 9.5,\ncafé, stop, 1/25/2026, 9:30:00 am\n")]
    [InlineData("\"id\"|\"action\"|\"when\"|\"payload\"\ncafé|stop|Sun, 25 Jan 2026 09:30:00 GMT\n007|start|2026-01-05 15:00:00+01|{\"rpm\":9.5}\n")]
    [InlineData("{\"subject\":\"007\",\"type\":\"start\",\"time\":\"20260105T140000Z\",\"data\":{\"rpm\":9.5},\"specversion\":\"1.0\"}\r\n\r\n{\"device\":\"café\",\"event\":\"stop\",\"ts\":1769333400}")]
    [InlineData("[\n {\"id\": \"007\", \"event\": \"start\",\n  \"time\": \"Jan 5, 2026 2:00 PM\", \"rpm\": 9.5},\n {\"id\": \"café\", \"event\": \"stop\", \"time\": \"2026/01/25 09:30\", \"rpm\": null},\n]")]
    public void A_file_as_people_save_it_gives_the_same_events(string text) => Assert.Equal(Expected, Read(text));

    [Fact]
    public void Flags_name_the_columns_the_zone_and_the_order_of_dates()
    {
        var options = new EventFileOptions
        {
            SubjectColumn = "Wer",
            TypeColumn = "was",
            TimeColumn = "Wann",
            Zone = TimeZoneInfo.FindSystemTimeZoneById("Europe/Berlin"),
            DateOrder = DateOrder.DayFirst,
        };

        Assert.Equal(["a GO {\"code\":\"007\",\"ok\":true} 2026-07-01 10:00:00Z"], Read("Wer,Was,Wann,code,ok\na,GO,01/07/2026 12:00,007,TRUE", options));
    }

    [Theory]
    [InlineData("name,event,time\na,b,1", ":1: no column holds the lifecycle's id. The columns are \"name\", \"event\", \"time\". Name it with --subject-column.")]
    [InlineData("id,event,time\na,b,1\n\n,b,2", ":4: this row has no \"id\".")]
    [InlineData("id,event,time\na,b,1,extra", ":2: this row has 4 cells, and the header has 3.")]
    [InlineData("id,event,time,note\na,b,1,\"two\nlines\"\na,b,2,5\" disk\na,b,3,3\" disk", ":4: a quote in cell 4 is stray")]
    [InlineData("id,event,time,data\na,b,1,{oops}", ":2: the event's data is not valid JSON.")]
    [InlineData("id,event,time\na,b,03/04/2026\na,b,04/04/2026", ":2: \"03/04/2026\" could be day first or month first")]
    [InlineData("id,event,time\na,b,13/04/2026\na,b,04/13/2026", ":3: \"04/13/2026\" is not a real date and time, with the day first")]
    [InlineData("id,event,time\na,b,2026-02-30T00:00:00Z", ":2: \"2026-02-30T00:00:00Z\" is not a real date")]
    [InlineData("id,event,time\na,b,46027.58333", "spreadsheet's day numbers")]
    [InlineData("id,event,time\n..,b,1", ":2: a lifecycle id cannot be \"..\"")]
    [InlineData("{\"id\":1,\"event\":\"b\",\"time\":1}\n{\"id\":1,\"event\":\"b\"\n{\"id\":1}", ":2: this event is not valid JSON.")]
    [InlineData("[{\"id\":1,\"event\":\"b\",\"time\":1},\n", "may have been cut short")]
    [InlineData("", "there is no header")]
    public void A_broken_file_is_refused_with_the_line_and_the_cause(string text, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Read(text)).Message);

    [Fact]
    public void Input_past_a_limit_is_refused_by_the_limits_name()
    {
        Assert.Contains("MaxDataBytes of 65536", Assert.Throws<InputException>(() => Read($"id,event,time,note\na,b,1,{new string('x', 70_000)}")).Message);
        Assert.Contains("1 MiB", Assert.Throws<InputException>(() => Read($"{{\"id\":\"{new string('x', 3_000_000)}\"}}")).Message);
    }

    [Fact]
    public void A_file_in_two_encodings_is_refused_at_the_line_that_differs() =>
        Assert.Contains(":4: this row is not UTF-8", Assert.Throws<InputException>(() => Read([.. Encoding.UTF8.GetBytes(Clean), .. TextEncodings.Windows1252.GetBytes("é,stop,1")])).Message);

    [Fact]
    public async Task Standard_input_is_read_and_a_gzip_file_that_was_cut_short_is_not()
    {
        var packed = Gzip(File.ReadAllBytes(Places.InRepository("samples/charger/simulated-events.csv")));
        string[] run = [Child.Dll("Lifecycle.Cli"), "run", Places.InRepository("samples/charger/charger.json"), "-", "--store", _folder["store"], "--json"];

        using var cut = new Child("dotnet", run, input: packed[..^8]);
        (await cut.ExitAsync()).Refused("standard input", "cut short");
        using var whole = new Child("dotnet", run, input: packed);
        Assert.Equal(218, (int)(await whole.ExitAsync()).Json["rows"]);
    }

    [Fact]
    public void Sorting_on_disk_keeps_ties_in_file_order()
    {
        var random = new Random(1);
        var events = Enumerable.Range(0, 20_000).Select(i => new LifecycleEvent($"{random.Next(20)}", $"{i}", JsonData.From(i))
        {
            Time = DateTimeOffset.UnixEpoch.AddSeconds(random.Next(20)),
            Sequence = i % 2 == 0 ? i : null,
        }).ToList();
        using var sorter = new EventSorter(maxBytes: 500_000);

        events.ForEach(sorter.Add);

        Assert.Equal(events.OrderBy(e => e.Subject, StringComparer.Ordinal).ThenBy(e => e.Time), sorter.InOrder());
    }
}
