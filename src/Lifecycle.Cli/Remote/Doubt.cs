using System.Diagnostics;
using Lifecycle.Core.Deadlines;
using Lifecycle.Web.Bodies;
using Lifecycle.Web.Routes;

namespace Lifecycle.Cli.Remote;

/// <summary>
/// Whether the server may already have taken what is about to be sent again. Make it before the first attempt.
/// </summary>
internal sealed class Doubt
{
    private readonly long _started = Stopwatch.GetTimestamp();
    private bool _isRaised;

    /// <summary>
    /// Notes why an attempt failed. A full queue took nothing, and needs no search on top of its load.
    /// </summary>
    public void Note(ProblemBody problem)
    {
        _isRaised |= problem.Code is not (RefusalCodes.Overloaded or RefusalCodes.OutboxFull);
    }

    /// <summary>Declares the request a retry, if an earlier attempt's outcome is unknown.</summary>
    public void DeclareIn(HttpRequestMessage request)
    {
        if (_isRaised)
        {
            var seconds = Math.Ceiling(Stopwatch.GetElapsedTime(_started).TotalSeconds);
            request.Headers.Add(RetryHeaders.InDoubtFor, Durations.Format(TimeSpan.FromSeconds(seconds)));
        }
    }
}
