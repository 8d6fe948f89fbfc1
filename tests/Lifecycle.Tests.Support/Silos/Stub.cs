using System.Reflection;

namespace Lifecycle.Tests;

/// <summary>Stands in for a wide Orleans interface of which the product uses a member or two.</summary>
public class Stub : DispatchProxy
{
    private Func<string, object[], object> _answer;

    internal static T Of<T>(Func<string, object> answer) => Of<T>((member, _) => answer(member));

    internal static T Of<T>(Func<string, object[], object> answer)
    {
        var proxy = Create<T, Stub>();
        ((Stub)(object)proxy)._answer = answer;
        return proxy;
    }

    protected override object Invoke(MethodInfo targetMethod, object[] args) => _answer(targetMethod.Name, args);
}
