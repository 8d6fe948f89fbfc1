using System.Text.Json;
using Lifecycle.Client.Deploys;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Web.Routes;

/// <summary>The route that deploys a chart, or tries it.</summary>
internal static class DeployRoutes
{
    private static readonly Shape Conflict = new Shape.AnyOf(
        Shape.Of<ProblemBody>(),
        new Shape.AllOf(Shape.Of<ProblemBody>(), Shape.Of<DeployBody>()));

    public static void Map(Router routes)
    {
        routes.Map("PUT", "/{machine}", ApiScope.Admin, "deploy", DeployAsync, staysOpen: true)
            .WithSummary("Deploy the chart in the body. "
                + "If it would strand lifecycles, that is a 409 with the report's members, and nothing changes. "
                + "Accept application/jsonl for lines of progress.")
            .WithMetadata(DeployRequest.Bodies)
            .WithMetadata(DeployRequest.Parameters)
            .Produces<DeployBody>()
            .WithMetadata(new Gives(Shape.Of<DeployLineBody>(), Wire.JsonLines))
            .MayRefuse(409)
            .WithMetadata(new Gives(Conflict, Problems.ContentType, Status: 409))
            .MayRefuse(413);
    }

    private static async Task DeployAsync(Call call)
    {
        var fleet = call.Fleet;
        var wantsProgress = call.Http.Request.Headers.Accept.Contains(Wire.JsonLines);
        var lines = wantsProgress ? new ProgressLines<DeployProgress>(call) : null;
        var isDryRun = DeployRequest.IsDryRun(call);
        var options = DeployRequest.ReadOptions(call) with { Progress = lines };
        var body = await call.BodyAsync();
        var chart = DeployRequest.ReadChart(call, body.Span);

        var work = isDryRun
            ? fleet.DryRunAsync(chart, options, null, call.Ended)
            : fleet.DeployAsync(chart, options, call.Ended);
        if (lines is not null)
        {
            await AnswerInLinesAsync(call, lines, fleet.Machine, work);
            return;
        }

        var report = DeployBody.Of(fleet.Machine, await work);
        if (isDryRun || report.Deployed)
        {
            await call.AnswerAsync(report);
        }
        else
        {
            await call.RefuseAsync(StrandedProblem(report));
        }
    }

    private static async Task AnswerInLinesAsync(
        Call call,
        ProgressLines<DeployProgress> lines,
        string machine,
        Task<DeployReport> work)
    {
        try
        {
            var report = await lines.FollowAsync(work, ProgressLine);
            await lines.WriteAsync(new DeployLineBody(Report: DeployBody.Of(machine, report)));
        }
        catch (LifecycleException error) when (call.Http.Response.HasStarted)
        {
            // The status has been sent, so the problem can only be the last line.
            await lines.WriteAsync(new DeployLineBody(Problem: Problems.Of(error.Refusal)));
        }
    }

    private static DeployLineBody ProgressLine(DeployProgress progress) =>
        new(new DeployProgressBody(progress.IsReplaying, progress.Done, progress.Total));

    /// <summary>A problem that has the report's members beside its own.</summary>
    private static ProblemBody StrandedProblem(DeployBody report)
    {
        var explanation = Survey.Explain(report.Stranded, report.StrandedByState, report.Reason);
        var members = JsonSerializer.SerializeToElement(report, Wire.Json)
            .EnumerateObject()
            .ToDictionary(member => member.Name, member => member.Value);
        return Problems.Of(new(RefusalCodes.Stranded, explanation)) with { More = members };
    }
}
