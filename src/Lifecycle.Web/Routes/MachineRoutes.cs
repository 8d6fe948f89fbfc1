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
    public static readonly object[] Paging =
    [
        new QueryParameter("limit", "At most so many items: 100 by default, and never more than 1,000.", JsonSchemaType.Integer),
        new QueryParameter("after", "The \"next\" of the page before."),
    ];

    public static void Map(Router routes)
    {
        routes.Map("GET", "", ApiScope.Read, "machines", ListAsync).WithSummary("The machines.").WithMetadata(Paging).Produces<PageBody<MachineBody>>();
        routes.Map("GET", "/{machine}", ApiScope.Read, "machine", DescribeAsync).WithSummary("One machine, with its versions and chart.")
            .WithMetadata(new QueryParameter("chartVersion", "The version whose chart to give. The current one by default.", JsonSchemaType.Integer)).Produces<MachineBody>();
        routes.Map("GET", "/{machine}/counts", ApiScope.Read, "counts", CountAsync).WithSummary("How many lifecycles are in each state, leaf or ancestor.").Produces<CountsBody>();
    }

    private static async Task ListAsync(Call call) =>
        await call.AnswerAsync(call.PageOf((await call.Client.MachinesAsync(call.Ended)).Select(MachineBody.Of), machine => machine.Name));

    private static async Task DescribeAsync(Call call)
    {
        var machine = await call.Fleet.DescribeAsync(call.Ended);
        var version = (int)Math.Min(call.Number("chartVersion") ?? machine.Version, int.MaxValue);
        var file = await call.Client.Cluster.AskAsync(fleet => fleet.Chart(machine.Name, version), call.Ended);
        var text = file?.Text;
        var scratch = new ChartDefinition(machine.Name, Dialect.XState);
        await call.AnswerAsync(MachineBody.Of(machine) with
        {
            Chart = text is null ? null : file!.Format switch
            {
                "json" => JsonElement.Parse(JsonTree.Read(text, scratch).ToJson().Utf8, new() { MaxDepth = Node.MaxDepth + 1 }),
                "yaml" => JsonElement.Parse(YamlTree.Read(text, scratch).ToJson().Utf8, new() { MaxDepth = Node.MaxDepth + 1 }),
                _ => JsonSerializer.SerializeToElement(text),
            },
        });
    }

    private static async Task CountAsync(Call call)
    {
        var counts = await ReadCountsAsync(call);
        await call.AnswerAsync(new CountsBody(counts.Total, counts.States, Enum.GetValues<AttentionKind>().ToDictionary(JournalJson.Word, counts.Attention.GetValueOrDefault)));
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
