using System.Text.RegularExpressions;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Steps.Binding;

/// <summary>
/// A token is the type of an event by which a worker answers a chart's activity. It ends in the visit's number, and
/// every incarnation counts those from 1. So the runtime puts the incarnation's mark before the number, as in
/// <c>done.activity.pay@9f3c1a2b#3</c>. The chart goes by the number alone, so a replay needs no mark.
/// </summary>
internal static partial class ActivityTokens
{
    private const char MarkSign = '@';
    private const int MarkDigits = 8;
    private const string Done = "done";
    private const string Error = "error";

    public static bool IsToken(string type, BoundMachine rules) =>
        rules.Machine is IChart
        && Activity.TrySplitVisit(type, out var result, out _)
        && Activity.IsResult(result, out _);

    /// <summary>Whether a token has the mark of any incarnation.</summary>
    public static bool IsMarked(string token) => AnyMark().IsMatch(token);

    public static bool HasMarkOf(string token, Guid incarnation) =>
        token.Contains($"{MarkOf(incarnation)}{Activity.VisitMark}", StringComparison.Ordinal);

    /// <summary>A verdict with an incarnation's mark in the tokens that it hands out.</summary>
    /// <param name="verdict">The machine's verdict.</param>
    /// <param name="rules">The machine.</param>
    /// <param name="incarnation">The lifecycle's.</param>
    /// <param name="limits">Those that an answer's type must keep to.</param>
    public static Verdict Mark(Verdict verdict, BoundMachine rules, Guid incarnation, LifecycleLimits limits)
    {
        if (verdict.Commands is [] || rules.Machine is not IChart { Definition: { Activities.Count: > 0 } chart })
        {
            return verdict;
        }

        return verdict with { Commands = Array.ConvertAll(verdict.Commands, MarkIfStart) };

        Value MarkIfStart(Value command)
        {
            if (!IsStart(command, chart))
            {
                return command;
            }

            return WithTokens(command, token => Marked(token, incarnation, limits));
        }
    }

    /// <summary>A command without its tokens, if it has any, which is all of it that a replay can make again.</summary>
    public static Value Without(Value command)
    {
        if (Activity.PartOf(command, Done) is null)
        {
            return command;
        }

        return WithTokens(command, _ => "");
    }

    [GeneratedRegex(@"@[0-9a-f]{8}#[0-9]+\z")]
    private static partial Regex AnyMark();

    private static string MarkOf(Guid incarnation) => MarkSign + incarnation.ToString("N")[..MarkDigits];

    /// <summary>A command that only passes on the start of another lifecycle's activity is not one.</summary>
    private static bool IsStart(Value command, ChartDefinition chart) =>
        Activity.PartOf(command, Done) is { } done
        && Activity.TrySplitVisit(done.ToString(), out var type, out _)
        && chart.Activities.Exists(
            one => one.Activity.DoneEvent == type && one.Activity.Work + Activity.StartSuffix == command.Name);

    private static string Marked(string token, Guid incarnation, LifecycleLimits limits)
    {
        var visitAt = token.LastIndexOf(Activity.VisitMark);
        if (visitAt < 0)
        {
            return token;
        }

        var ending = MarkOf(incarnation) + token[visitAt..];
        var marked = token[..visitAt] + ending;
        if (limits.CheckName("token", marked) is null)
        {
            return marked;
        }

        // An answer with so long a type would be refused, and the activity's id is there only for people.
        return Activity.ResultPrefixOf(token) + ending;
    }

    private static Value WithTokens(Value start, Func<string, string> change)
    {
        var data = JsonData.Write(start.Data.ToElement(), (json, members) =>
        {
            json.WriteStartObject();
            foreach (var member in members.EnumerateObject())
            {
                if (member.Name is Done or Error)
                {
                    json.WriteString(member.Name, change(member.Value.ToString()));
                }
                else
                {
                    member.WriteTo(json);
                }
            }

            json.WriteEndObject();
        }, maxDepth: 2 * JsonData.MaxDepth);
        return start with { Data = data };
    }
}
