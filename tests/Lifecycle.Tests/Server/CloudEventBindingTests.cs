using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;

namespace Lifecycle.Tests;

/// <summary>Events as CloudEvents' HTTP binding describes them.</summary>
public class CloudEventBindingTests(KeylessApi api) : IClassFixture<KeylessApi>
{
    private const string Route = "charger/events";
    private const string Type = "ce-type: fault";

    private readonly Http _http = api.Http;

    [Theory]
    [InlineData("s1", "application/cloudevents+json", "{0}")]
    [InlineData("s2", "Application/CloudEvents+JSON; charset=UTF-8", "{0}")]
    [InlineData("s3", "application/cloudevents-batch+json", "[{0}]")]
    public async Task The_content_type_makes_an_event_structured_whatever_headers_it_has(
        string subject, string contentType, string frame)
    {
        var body = frame.Replace("{0}", $"{{'specversion':'1.0','subject':'{subject}','type':'fault','data':[1]}}");

        await _http.PostAsync(Route, body, $"Content-Type: {contentType}", Type, $"ce-subject: {subject}", "ce-id: %");

        Assert.Equal("[1]", (await LastEventAsync(subject))["data"].ToJsonString());
    }

    [Theory]
    [InlineData("application/cloudevents+avro")]
    [InlineData("application/cloudevents-batch+protobuf")]
    public async Task Another_event_format_is_refused_by_name(string contentType) =>
        (await _http.PostAsync(Route, "{}", $"Content-Type: {contentType}"))
            .Is(415, "unsupported_media_type", contentType);

    [Theory]
    [InlineData("\"a b\"", "a b")]
    [InlineData("\"a\\\"b\\\\c\"", "a\"b\\c")]
    [InlineData("a\" \"c", "a c")]
    [InlineData("\"%22q%22\"", "\"q\"")]
    [InlineData("a\\b+c,d", "a\\b+c,d")]
    [InlineData("%e2%82%AC%F0%9F%98%80%41", "€😀A")]
    [InlineData("%2541", "%41")]
    public async Task A_header_is_unquoted_and_then_percent_decoded_once(string header, string subject) =>
        Assert.Equal(subject, $"{(await _http.PostAsync(Route, "", Type, $"ce-subject: {header}")).Json["subject"]}");

    [Theory]
    [InlineData("ce-id: %C0%A0", "not UTF-8")]
    [InlineData("ce-source: caf%E9", "not UTF-8")]
    [InlineData("ce-id: %ED%A0%80", "not UTF-8")]
    [InlineData("ce-id: 50%", "%25")]
    [InlineData("ce-id: %zz", "%25")]
    [InlineData("ce-id: \"open", "not closed")]
    [InlineData("ce-id: \"open\\\"", "not closed")]
    [InlineData("ce-datacontenttype: text/plain", "Content-Type")]
    public async Task A_malformed_header_is_refused(string header, string words) =>
        (await _http.PostAsync(Route, "1", Type, "ce-subject: never", header)).Is(400, "invalid", words);

    [Fact]
    public async Task An_attribute_in_a_header_is_not_dropped_for_want_of_the_others() =>
        (await _http.PostAsync(Route, "{'subject':'never','type':'fault'}", "ce-id: 1")).Is(400, "invalid");

    [Fact]
    public async Task A_header_that_is_given_twice_is_refused()
    {
        // An HttpClient would join the two lines.
        var url = new Uri(_http.Url);
        using var client = new TcpClient(url.Host, url.Port);
        await client.GetStream().WriteAsync(Encoding.ASCII.GetBytes(
            $"POST /v1/machines/{Route} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Length: 0\r\n"
            + $"{Type}\r\nce-subject: never\r\nce-id: 1\r\nce-id: 2\r\n\r\n"));
        using var answer = new StreamReader(client.GetStream());

        Assert.Contains("ce-id is given more than once", await answer.ReadToEndAsync().WaitAsync(Wait.Limit));
    }

    [Theory]
    [InlineData("utf-16", "plain")]
    [InlineData("iso-8859-1", "Grün")]
    [InlineData("utf-8", "Grün")]
    public async Task Text_is_read_in_the_character_set_that_it_names(string charset, string text)
    {
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        client.DefaultRequestHeaders.Add("ce-type", "fault");
        client.DefaultRequestHeaders.Add("ce-subject", charset);
        using var content = new StringContent(text, Encoding.GetEncoding(charset), "text/plain");

        using var answer = await client.PostAsync($"{_http.Url}/v1/machines/{Route}", content);

        Assert.Equal(text, $"{(await LastEventAsync(charset))["data"]}");
    }

    [Fact]
    public async Task An_unknown_character_set_is_refused() =>
        (await _http.PostAsync(Route, "x", Type, "ce-subject: never", "Content-Type: text/plain; charset=runes"))
            .Is(415, "unsupported_media_type", "runes");

    [Fact]
    public async Task An_event_with_both_kinds_of_data_is_refused() =>
        (await _http.PostAsync(Route, "{'subject':'never','type':'fault','data':1,'data_base64':'Mg=='}"))
            .Is(400, "invalid", "both");

    private async Task<JsonNode> LastEventAsync(string subject) =>
        (await _http.GetAsync($"charger/lifecycles/{subject}/journal")).Json["items"].AsArray()[^1]["event"];
}
