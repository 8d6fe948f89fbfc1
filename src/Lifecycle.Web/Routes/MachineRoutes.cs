using System.Text.Json;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Reading;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Web.Bodies;
using Microsoft.OpenApi;

namespace Lifecycle.Web.Routes;

/// <summary>The routes that describe machines and their fleets.</summary>
internal static class MachineRoutes
{
    public static readonly QueryParameter[] Paging =
    [
        new("limit", "At most so many items: 100 by default, and never more than 1,000.", JsonSchemaType.Integer),
        new("after", "The \"next\" of the page before."),
    ];

    private static readonly QueryParameter ChartVersion = new(
        "chartVersion",
        "The version whose chart to give. The current one by default.",
        JsonSchemaType.Integer);

    public static void Map(Router routes)
    {
        routes.Map("GET", "", ApiScope.Read, "machines", ListAsync)
            .WithSummary("The machines.")
            .WithMetadata(Paging)
            .Produces<PageBody<MachineBody>>();

        routes.Map("GET", "/{machine}", ApiScope.Read, "machine", DescribeAsync)
            .WithSummary("One machine, with its versions and chart.")
            .WithMetadata(ChartVersion)
            .Produces<MachineBody>();

        routes.Map("GET", "/{machine}/counts", ApiScope.Read, "counts", CountAsync)
            .WithSummary("How many lifecycles are in each state, leaf or ancestor.")
            .Produces<CountsBody>();
    }

    private static async Task ListAsync(Call call)
    {
        var machines = await call.Client.MachinesAsync(call.Ended);
        var page = call.PageOf(machines.Select(MachineBody.Of), machine => machine.Name);
        await call.AnswerAsync(page);
    }

    private static async Task DescribeAsync(Call call)
    {
        var machine = await call.Fleet.DescribeAsync(call.Ended);
        var version = (int)Math.Min(call.Number("chartVersion") ?? machine.Version, int.MaxValue);
        var file = await call.Client.Cluster.AskAsync(fleet => fleet.Chart(machine.Name, version), call.Ended);
        var body = MachineBody.Of(machine);
        if (file is { Text: not null })
        {
            body = body with { Chart = ChartAsJson(machine.Name, file.Format, file.Text) };
        }

        await call.AnswerAsync(body);
    }

    /// <summary>A config as JSON, or the text of any other format as a JSON string.</summary>
    private static JsonElement ChartAsJson(string machine, string format, string text)
    {
        if (format is not ("json" or "yaml"))
        {
            return JsonSerializer.SerializeToElement(text);
        }

        var scratch = new ChartDefinition(machine, Dialect.XState);
        var tree = format == "json" ? JsonTree.Read(text, scratch) : YamlTree.Read(text, scratch);
        return JsonElement.Parse(tree.ToJson().Utf8, new() { MaxDepth = Node.MaxDepth + 1 });
    }

    private static async Task CountAsync(Call call)
    {
        var counts = await ReadCountsAsync(call);
        var attention = Enum.GetValues<AttentionKind>()
            .ToDictionary(JournalJson.Word, counts.Attention.GetValueOrDefault);
        await call.AnswerAsync(new CountsBody(counts.Total, counts.States, attention));
    }

    private static async Task<FleetCounts> ReadCountsAsync(Call call)
    {
        if (Staleness.AllowedBy(call.Http.Request) is not { } maxAge)
        {
            return await call.Fleet.CountAsync(call.Ended);
        }

        var machine = call.Fleet.Machine;
        var (counts, age) = await call.Client.Cluster.AskAsync(fleet => fleet.RecentCount(machine, maxAge), call.Ended);
        Staleness.Tell(call.Http.Response, age);
        return counts;
    }
}
