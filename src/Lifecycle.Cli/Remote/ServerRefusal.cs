using Lifecycle.Web.Bodies;
using Microsoft.AspNetCore.Http;

namespace Lifecycle.Cli.Remote;

/// <summary>The server said no, or did not answer.</summary>
internal sealed class ServerRefusal(ProblemBody problem) : Exception(problem.Detail)
{
    /// <summary>The status of a problem with an address at which no Lifecycle server answers.</summary>
    public const int NoStatus = 0;

    public ProblemBody Problem => problem;

    /// <summary>Whether the arguments were at fault, and not what they found.</summary>
    public bool IsAboutTheRequest =>
        problem.Status is NoStatus
            or StatusCodes.Status400BadRequest
            or StatusCodes.Status401Unauthorized
            or StatusCodes.Status403Forbidden
            or StatusCodes.Status413PayloadTooLarge
            or StatusCodes.Status415UnsupportedMediaType
        || problem.Code == RefusalCodes.UnknownMachine;
}
